"""The ways in which a file lays out its pairs, each read into `Pairs`."""
