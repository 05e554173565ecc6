"""Update a run: apply its settings to a later year's data, and explain what has changed."""
