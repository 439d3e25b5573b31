"""A toy method, to copy from: the linear shrinkage of a bar of clay, read by a dial as it dries."""
