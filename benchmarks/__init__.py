"""Speed and memory, as ratios against baselines in the same run: ``python -m benchmarks``."""
