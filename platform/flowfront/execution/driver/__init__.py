"""The user's own process, which asks for runs and stores them. It never imports Ray."""
