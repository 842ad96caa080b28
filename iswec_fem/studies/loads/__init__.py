"""Design loads: extremes and fatigue over hours of sea, and the one wave that is likeliest to bring an extreme."""
