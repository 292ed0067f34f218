using System.Collections.Immutable;
using System.Reflection;
using System.Reflection.Metadata;
using System.Reflection.PortableExecutable;

namespace Cronelda.Host.Compiler;

/// <summary>A method or field of another assembly. A property's accessors are methods, such as <c>set_Name</c>.</summary>
internal sealed record UsedMember(string Namespace, string Type, string Name, bool IsStatic);

/// <summary>
/// All that a compiled script uses of other assemblies. Its metadata lists each member once, however the source spells it.
/// </summary>
internal sealed record UsedMembers(IReadOnlyList<UsedMember> Members, bool CallsNativeCode)
{
    public static UsedMembers Of(byte[] assembly)
    {
        using var image = new PEReader(ImmutableArray.Create(assembly));
        var reader = image.GetMetadataReader();
        var members = new List<UsedMember>();
        foreach (var member in reader.MemberReferences.Select(reader.GetMemberReference))
        {
            if (TypeOf(reader, member.Parent) is { } type)
            {
                var signature = reader.GetBlobReader(member.Signature).ReadSignatureHeader();
                var isStatic = signature is { Kind: SignatureKind.Method, IsInstance: false };
                members.Add(new(reader.GetString(type.Namespace), reader.GetString(type.Name), reader.GetString(member.Name), isStatic));
            }
        }

        var callsNativeCode =
            reader.MethodDefinitions.Any(method => reader.GetMethodDefinition(method).Attributes.HasFlag(MethodAttributes.PinvokeImpl));
        return new UsedMembers(members, callsNativeCode);
    }

    // Null for the script's own types, and for arrays.
    private static TypeReference? TypeOf(MetadataReader reader, EntityHandle parent)
    {
        if (parent.Kind == HandleKind.TypeSpecification)
        {
            var signature = reader.GetBlobReader(reader.GetTypeSpecification((TypeSpecificationHandle)parent).Signature);
            if (signature.ReadSignatureTypeCode() != SignatureTypeCode.GenericTypeInstance)
            {
                return null;
            }

            signature.ReadSignatureTypeCode();
            parent = signature.ReadTypeHandle();
        }

        return parent.Kind == HandleKind.TypeReference ? reader.GetTypeReference((TypeReferenceHandle)parent) : null;
    }
}
