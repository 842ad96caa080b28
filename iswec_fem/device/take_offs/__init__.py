"""What absorbs power: gyroscopes, turbines, and springs and dampers under control."""
