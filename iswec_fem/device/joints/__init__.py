"""Hinges and sliders: `joint` is one of them, and `linkage` finds the forces in all."""
