"""Speed, memory and forecast quality. Run one as `python -m benchmarks.<name>`."""
