"""How often each sea state occurs at a site. Start with `scatter`."""
