# mockctl as a sidecar on the sample stubs. Replace "app" with your own service.
services:
  mock:
    build: .
    environment:
      # Mounts from macOS and Windows do not always send file events.
      MOCKCTL_POLL: 'true'
      # To keep added stubs, drop this and the ":ro", and set "user" to the owner of the files.
      MOCKCTL_PERSIST: 'false'
    volumes:
      - ./mappings:/home/wiremock/mappings:ro
      - ./__files:/home/wiremock/__files:ro
    ports:
      - 127.0.0.1:8080:8080

  app:
    image: node:22-alpine
    depends_on:
      mock: { condition: service_healthy }
    environment:
      BOOKS_URL: http://mock:8080
    command:
      [
        node,
        -e,
        "fetch(process.env.BOOKS_URL + '/books').then((reply) => reply.text()).then(console.log)",
      ]
