"""Compile and load kernels; read, condition, stream and write data."""
