"""ICES's reference points, by simulating the stock far ahead as the R package msy (EqSim) does."""
