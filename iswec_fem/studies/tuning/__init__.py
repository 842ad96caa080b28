"""The settings that give most power: sought with the linear model, and confirmed in the flow. Start with `tune`."""
