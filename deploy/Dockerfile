# From the repository's root: docker build -f deploy/Dockerfile -t nephrite .
FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -buildvcs=false -tags timetzdata -ldflags=-s -o /out/nephrite ./cmd/nephrite \
    && mkdir /out/data /out/tmp

FROM scratch
COPY --from=build /out/nephrite /nephrite
COPY --from=build --chown=65532:65532 /out/data /var/lib/nephrite
COPY --from=build --chown=65532:65532 /out/tmp /tmp
# For partners whose HTTPS has a public authority's certificate.
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
USER 65532:65532
VOLUME /var/lib/nephrite
EXPOSE 7778/tcp 7946/tcp 7946/udp
ENTRYPOINT ["/nephrite"]
CMD ["serve", "--config", "/etc/nephrite/nephrite.conf", "--data", "/var/lib/nephrite"]
