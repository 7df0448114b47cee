# Two replicas behind nginx, on http://127.0.0.1:8000. See docs/deployment.md.
name: newsvendor

x-replica: &replica
  build: ..
  init: true
  restart: unless-stopped
  environment:
    NEWSVENDOR_API_KEYS: ${NEWSVENDOR_API_KEYS:-}
    NEWSVENDOR_POOL_SIZE: "2"
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  mem_limit: 3g
  # A request in flight may wait for one time limit and then run for another.
  stop_grace_period: 135s

services:
  replica-1: *replica
  replica-2: *replica

  proxy:
    image: nginx:stable-alpine
    restart: unless-stopped
    # Before opening this to other machines, set NEWSVENDOR_API_KEYS and add TLS.
    ports: ["127.0.0.1:8000:8080"]
    volumes: ["./nginx.conf:/etc/nginx/conf.d/default.conf:ro"]
    depends_on:
      replica-1: {condition: service_healthy}
      replica-2: {condition: service_healthy}
    stop_grace_period: 135s
