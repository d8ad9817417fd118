"""The compiled kernels and all use of FFTW. No policy, no input or output, no validation."""
