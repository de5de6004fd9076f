"""Speed and memory targets, each a ratio measured in one run: `python -m benchmarks.NAME`."""

from deadlock_core.uncompiled import always_compile

always_compile()
