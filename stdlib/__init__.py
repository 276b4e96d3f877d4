"""General numeric kernels on numpy arrays."""
