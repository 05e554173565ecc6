"""Text in, text out: Lowestoft and ADAPT input files, and tables as print text or CSV."""
