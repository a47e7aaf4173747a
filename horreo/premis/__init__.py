"""This package models PREMIS objects, events, agents and rights, and reads and writes their XML."""
