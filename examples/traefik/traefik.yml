# Takes the place of nginx in ../nginx/README.md. In this folder: traefik --configFile traefik.yml
global:
  checkNewVersion: false
  sendAnonymousUsage: false

entryPoints:
  site:
    address: 127.0.0.1:8080

providers:
  file:
    filename: routes.yml
