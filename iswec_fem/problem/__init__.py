"""What a case asks, whichever model answers. Start with `problem`; `checks` refuses what none could."""
