# Three replicas of the sample stubs, their Redis, and a load balancer on localhost:8080.
services:
  mock:
    build: ..
    deploy: { replicas: 3 }
    environment:
      MOCKCTL_REDIS: redis://redis:6379
      MOCKCTL_POLL: 'true'
      MOCKCTL_PERSIST: 'false'
    volumes:
      - ../mappings:/home/wiremock/mappings:ro
      - ../__files:/home/wiremock/__files:ro
    depends_on:
      redis: { condition: service_healthy }

  redis:
    image: redis:7-alpine
    command: [redis-server, --appendonly, 'yes']
    volumes: [redis:/data]
    healthcheck: { test: [CMD, redis-cli, ping], interval: 1s }

  balancer:
    image: haproxy:2.8-alpine
    volumes:
      - ./haproxy.cfg:/usr/local/etc/haproxy/haproxy.cfg:ro
    ports:
      - 127.0.0.1:8080:8080
    depends_on:
      mock: { condition: service_healthy }

volumes:
  redis:
