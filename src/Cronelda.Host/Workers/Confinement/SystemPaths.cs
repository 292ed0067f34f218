namespace Cronelda.Host.Workers.Confinement;

/// <summary>What ordinary work needs of the system, and every sandboxed job gets. Paths that a machine lacks are skipped.</summary>
internal static class SystemPaths
{
    public static readonly string[] Readable =
    [
        // Programs, libraries, zone data and locales.
        "/usr/bin", "/usr/sbin", "/usr/lib", "/usr/lib32", "/usr/lib64", "/usr/libexec", "/usr/share", "/usr/include", "/usr/local/bin",
        "/usr/local/sbin", "/usr/local/lib", "/usr/local/lib64", "/usr/local/libexec", "/usr/local/share", "/usr/local/include",
        "/bin", "/sbin", "/lib", "/lib32", "/lib64", "/nix/store",
        "/etc/ld.so.cache", "/etc/ld.so.preload", "/etc/ld-musl-x86_64.path", "/etc/ld-musl-aarch64.path", "/etc/alternatives",
        "/etc/localtime", "/etc/timezone", "/etc/locale.alias", "/etc/os-release", "/etc/mime.types", "/etc/magic", "/etc/fonts",
        "/etc/terminfo", "/etc/perl", "/etc/gitconfig",

        // Certificates, but not the private keys beside them.
        "/etc/ssl/certs", "/etc/ssl/cert.pem", "/etc/ssl/openssl.cnf", "/etc/ca-certificates", "/etc/pki/tls/certs",
        "/etc/pki/tls/openssl.cnf", "/etc/pki/ca-trust", "/etc/crypto-policies", "/var/lib/ca-certificates",

        // Looking up users and hosts.
        "/etc/passwd", "/etc/group", "/etc/nsswitch.conf", "/etc/hostname", "/etc/hosts", "/etc/host.conf", NameServers, "/etc/gai.conf",
        "/etc/services", "/etc/protocols",

        // The runtime does not start without the first, and sizes itself by the others.
        "/proc", "/sys/devices/system/cpu", "/sys/devices/system/node", "/sys/fs/cgroup", "/sys/kernel/mm/transparent_hugepage",
        "/dev/random", "/dev/urandom",
    ];

    public static readonly string[] Writable = ["/dev/null", "/dev/zero", "/dev/full"];

    public const string NameServers = "/etc/resolv.conf";

    /// <summary>Settings that name more of the above.</summary>
    public static readonly string[] PathVariables = ["SSL_CERT_FILE", "SSL_CERT_DIR", "TZDIR"];
}
