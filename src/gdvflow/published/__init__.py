"""Published GDV tables that ship with gdvflow. README.md in this folder gives the credit."""
