FROM node:22-alpine AS build
WORKDIR /build
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY LICENSE ./
COPY scripts scripts
COPY src src
RUN npm run build
RUN npm prune --omit=dev --omit=optional --ignore-scripts --no-audit --no-fund

FROM node:22-alpine
COPY package.json LICENSE /opt/mockctl/
COPY bin /opt/mockctl/bin
COPY --from=build /build/node_modules /opt/mockctl/node_modules
COPY --from=build /build/dist /opt/mockctl/dist
RUN ln -s /opt/mockctl/bin/mockctl.js /usr/local/bin/mockctl
# WireMock's image has its stubs here, so the same mounts work.
RUN mkdir -p /home/wiremock/mappings /home/wiremock/__files && chown -R 1000:1000 /home/wiremock
WORKDIR /home/wiremock
# A number, since Kubernetes cannot tell from a name that a user is not root.
USER 1000:1000
ENV MOCKCTL_HOST=0.0.0.0
EXPOSE 8080
HEALTHCHECK --interval=5s --timeout=5s --start-period=10s CMD ["mockctl", "health"]
ENTRYPOINT ["mockctl"]
CMD ["serve"]
