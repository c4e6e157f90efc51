"""From the guides' counts and annotations to each cell's targets."""
