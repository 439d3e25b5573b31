"""Named kinds of permeameter rig. From a seed, each gives a test file, readings and the true k."""
