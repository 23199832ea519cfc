"""Fixed-point kernels, each written once for viper and Numba. See `eegmote_device.viper`."""
