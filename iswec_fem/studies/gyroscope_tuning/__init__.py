"""The best gyroscope for a sea. Start with `tuning`."""
