"""The screens, which ask prompts and show or write results, and the prompts that they share."""
