using RobustSindy.Estimation;

namespace RobustSindy.Search;

/// <summary>A search for equations over the warps of a chart. It opens with a fit of every term, which is cheap and shows whether the rest is worth it.</summary>
internal interface ICurvedSearch
{
    /// <summary>Of the fit of every term.</summary>
    Whiteness Whiteness { get; }

    /// <summary>The slack that it needs.</summary>
    double ProcessScale { get; }

    /// <summary>Null where no sparse form could be fitted.</summary>
    SparseFit? Run();
}
