"""The Django project: settings, command line, server, access control and API root."""
