"""The noise of a screen that came as samples, and the z-scores and p-values that follow from it."""
