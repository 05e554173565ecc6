"""Runs: the data and settings that make an assessment, its result, and what is built on it.

This package changes, diagnoses, saves and updates runs. Start with `recipe.py` and `run.py`.
"""
