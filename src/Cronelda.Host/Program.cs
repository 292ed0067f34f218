using Cronelda.Host.Compiler;

if (args is [CompilerMode.Flag, ..])
{
    return await CompilerMode.RunAsync();
}

return 0;
