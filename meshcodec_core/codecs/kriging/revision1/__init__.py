"""What only payloads of revision 1 need. They are read, and never written."""
