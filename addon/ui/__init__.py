"""The sidebar, the menus, and the fields that they share with the file browser."""
