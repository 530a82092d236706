using System.Collections.ObjectModel;

namespace RobustSindy.Data;

/// <summary>Every name that the files of one kind of result may have.</summary>
/// <param name="always">Those that each such result has.</param>
/// <param name="optional">Groups of which a result has all or none.</param>
internal sealed class ResultNames(string[] always, params string[][] optional)
    : ReadOnlyCollection<string>([.. always, .. optional.SelectMany(group => group)])
{
    /// <summary>The files of a whole result in the folder, judged by their names alone.</summary>
    public IEnumerable<string> WholeIn(string folder)
    {
        bool IsThere(string[] group) => Array.TrueForAll(group, name => File.Exists(Path.Combine(folder, name)));
        return IsThere(always) ? always.Concat(optional.Where(IsThere).SelectMany(group => group)) : [];
    }
}
