using System.Runtime.CompilerServices;

namespace RobustSindy.Numerics;

/// <summary>
/// Zeroed memory that never moves and starts on a cache line, for a workspace that kernels point into.
/// </summary>
internal sealed unsafe class Pinned<T>
    where T : unmanaged
{
    // The collector frees the memory with this array, so a pointer is good for as long as its owner is held.
    private readonly T[] memory;

    public Pinned(int length)
    {
        memory = GC.AllocateArray<T>(length + (64 / sizeof(T)), pinned: true);
        Length = length;
        Start = (T*)(((nint)Unsafe.AsPointer(ref memory[0]) + 63) & ~63);
    }

    public T* Start { get; }

    public int Length { get; }

    public Span<T> Span => memory.AsSpan((int)(Start - (T*)Unsafe.AsPointer(ref memory[0])), Length);
}
