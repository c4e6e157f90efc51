"""From a screen to the influence graph: which genes respond to which perturbation."""
