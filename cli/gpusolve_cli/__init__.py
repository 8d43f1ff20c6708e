"""The `gpusolve` command. It uses only the library's public API."""
