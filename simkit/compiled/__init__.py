"""All that knows Numba's internals or LLVM: decorators, their cache, lanes and stack arrays."""
