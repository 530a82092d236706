namespace RobustSindy.Data.Arrays;

/// <summary>Something in a file of arrays that cannot be read as numbers.</summary>
/// <param name="Path">Its name.</param>
/// <param name="What">What it is, as "text".</param>
/// <param name="Advice">How to save it so that it can be read.</param>
internal sealed record UnreadArray(string Path, string What, string? Advice = null)
{
    /// <summary>An object whose class stores it in a form that only MATLAB knows.</summary>
    public static UnreadArray MatlabObject(string path, string className) =>
        new(
            path,
            $"a MATLAB {Listing.Excerpt(className)}",
            className switch
            {
                "table" => $"save it with writetable({path}, 'data.csv')",
                "timetable" => $"save it with writetimetable({path}, 'data.csv')",
                "datetime" => $"save the numbers seconds({path} - {path}(1))",
                "duration" => $"save the numbers seconds({path})",
                _ => "save its numbers as plain arrays",
            }
        );

    public string Explanation => $"'{Path}' is {What}, which cannot be read{(Advice is null ? "" : $"; {Advice}")}";
}
