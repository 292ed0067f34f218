# docs/containers.md says how to use this.
FROM mcr.microsoft.com/dotnet/sdk:10.0 AS build
WORKDIR /source
COPY . .
RUN dotnet publish src/Cronelda.Cli -c Release -o /opt/cronelda

FROM mcr.microsoft.com/dotnet/aspnet:10.0
COPY --from=build /opt/cronelda /opt/cronelda
RUN ln -s /opt/cronelda/cronelda /usr/local/bin/cronelda \
    && install -d -o app -g app /var/lib/cronelda /var/lib/cronelda/data /var/lib/cronelda/packages /srv/cronelda/scripts

# Inside the container it must listen on every address, which it does only with a certificate or CRONELDA_ALLOW_PLAINTEXT.
ENV CRONELDA_DATA=/var/lib/cronelda/data \
    NUGET_PACKAGES=/var/lib/cronelda/packages \
    CRONELDA_GRPC=0.0.0.0:7420 \
    CRONELDA_WEB=0.0.0.0:7421 \
    ASPNETCORE_HTTP_PORTS=

# The base image's user "app", by number so that Kubernetes can tell that it is not root.
USER $APP_UID
WORKDIR /srv/cronelda
VOLUME /var/lib/cronelda
EXPOSE 7420 7421
HEALTHCHECK --interval=30s --timeout=15s --start-period=2m CMD ["cronelda", "status"]
ENTRYPOINT ["cronelda"]
CMD ["serve"]
