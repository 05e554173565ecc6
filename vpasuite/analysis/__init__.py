"""What is built on results: summaries, retrospectives, projections, risk and reference points."""
