"""Private. Records, fields, the summary and the report."""
