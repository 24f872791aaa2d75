# From the checkout: docker compose -f docker/compose.yaml up --build
services:
  server:
    build: &build {context: .., dockerfile: docker/Dockerfile}
    ports: ["127.0.0.1:6000:6000/udp"]  # The protocol has no passwords: keep it off the network.
  agents:
    build: *build
    command: [simagent, wander, --count, "5", --host, server]
    healthcheck: {disable: true}
    depends_on:
      server: {condition: service_healthy}
