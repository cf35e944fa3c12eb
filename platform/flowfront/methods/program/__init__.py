"""An external program as a method: its command, its launch, and what it prints."""
