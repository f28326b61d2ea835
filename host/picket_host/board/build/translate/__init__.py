"""Turns kernels into C, viper and machine code. It changes syntax; real compilers optimise."""
