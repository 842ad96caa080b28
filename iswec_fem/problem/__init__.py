"""What a user asks: a place, a sea, a device and what to record. `checks.checked_problem` states it from a case."""
