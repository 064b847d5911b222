"""The commands, a module a subject. Each imports its work lazily, so that help stays instant."""
