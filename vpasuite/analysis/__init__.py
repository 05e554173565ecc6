"""What is built on results: summaries, retrospectives, projections, risk and reference points."""

from vpasuite.analysis import built_in as built_in
