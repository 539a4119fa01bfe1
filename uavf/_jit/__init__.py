"""Recording the arithmetic of a Python function, for the core to evaluate. See docs/compiled.md."""
