"""The interactive suite: its menus and screens, and where their answers come from."""
