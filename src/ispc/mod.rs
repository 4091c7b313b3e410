//! Safe wrappers of the ISPC kernels.
