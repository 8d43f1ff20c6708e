"""NVIDIA cuOpt's routing request and its answer."""
