"""The launchers that run the kernels over a batch of rows."""
