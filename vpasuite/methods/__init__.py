"""The assessment methods: numbers only, with no files, prompts or printing."""
