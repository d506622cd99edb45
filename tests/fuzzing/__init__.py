"""A fuzzer for every parser that we wrote. docs/faults.md says how to run it."""
