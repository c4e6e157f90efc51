"""The model of a screen's noise, from which its z-scores and the `trend` test's p-values follow.

Group i (the controls, or one perturbation) has for gene g the mean

    baseline_g + shift_i(level_g) + effect_ig + error_ig

where most effects are 0. The error is the mean of the group's samples' noise, with the variance
that `noise` and `cultures` fit and the shape that `tails` fits. Where the noise is plainly
Gaussian, the shifts, the cultures, the dependence on a gene's level and the shape are left out.
"""
