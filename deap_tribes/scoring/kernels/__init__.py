"""The numerics that compiled models and metrics share.

They call no BLAS and add numbers in a fixed order, so a score is the same to the last bit in any
thread, process or batch. They allocate nothing and hold no lock.
"""
