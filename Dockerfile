FROM golang:1.26.8 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG WAYLEAVE_VERSION
ARG WAYLEAVE_COMMIT
RUN bash scripts/build.sh out/bin/wayleave && mkdir -p out/writable/tmp out/writable/var/lib/wayleave

FROM scratch
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /src/out/bin/ /usr/bin/
COPY --from=build --chown=65532:65532 /src/out/writable/ /
USER 65532:65532
WORKDIR /var/lib/wayleave
EXPOSE 4189 8189
HEALTHCHECK --interval=10s --timeout=5s --start-period=1m CMD ["/usr/bin/wayleave", "ready"]
ENTRYPOINT ["/usr/bin/wayleave"]
CMD ["serve", "--config", "/etc/wayleave/pce.yaml"]
