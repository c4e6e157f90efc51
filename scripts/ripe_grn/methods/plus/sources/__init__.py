"""Each source of evidence, put on the scale that the sampler reads."""
