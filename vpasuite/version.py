"""The release's number, kept here because reading the package's metadata is slow."""

VERSION = "0.6.0"
