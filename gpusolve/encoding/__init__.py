"""An instance turned into the arrays that the kernels take."""
