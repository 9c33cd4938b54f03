# Built from the project's Dockerfile, such as registry.example.com/mockctl:0.1.0.
image: ''
imagePullSecrets: []
replicas: 2
port: 8080

# Stub files and body files, by name. A change reaches the running pods.
mappings: {}
files: {}
# The names of ConfigMaps of your own, in place of those.
mappingsConfigMap: ''
filesConfigMap: ''

# More MOCKCTL_* variables, as in a container's "env".
env: []

# With false, pods leave the Service while Redis is down. With true, they stay, and answer the stubs without state.
readyWithoutRedis: false

resources:
  requests: { cpu: 100m, memory: 192Mi }

redis:
  # Of your own Redis. Without it, the chart runs a small one, whose data lasts as long as its pod.
  url: ''
  # A Secret with the key "password", for that one.
  passwordSecret: ''
  image: redis:7-alpine
