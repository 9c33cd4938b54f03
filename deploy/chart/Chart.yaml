apiVersion: v2
name: mockctl
description: Replicas of a file-driven mock server that act as one
type: application
version: 0.1.0
appVersion: 0.1.0
