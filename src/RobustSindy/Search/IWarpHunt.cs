using RobustSindy.Estimation;

namespace RobustSindy.Search;

/// <summary>A search for equations over the warps of a chart. It opens with a fit of every term, which is cheap and shows whether the rest is worth it.</summary>
internal interface IWarpHunt
{
    /// <summary>Of the fit of every term.</summary>
    Whiteness Whiteness { get; }

    /// <summary>The slack that it needs.</summary>
    double Slack { get; }

    /// <summary>Null where no sparse form could be fitted.</summary>
    Discovery? Run();
}
