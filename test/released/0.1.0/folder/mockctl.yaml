mounts:
  - { folder: billing, prefix: /billing }
  - { folder: search, host: search.localhost }
