(* Ye, Tapia and Zhang, and the rounding of their method. *)

From Theorems Require Export Newton Roots.

Lemma spread_entry n a z : spread n z ≤ a * μ n z → each i < n, (1 - a) * μ n z ≤ f z i ≤ (1 + a) * μ n z.
Proof. intros H i Hi. pose proof (norm_entry _ _ _ H i Hi). simpl in *. lra. Qed.

Lemma N_interior n a z : N n a z → a < 1 → 0 < g n z → interior n z.
Proof. intros [? H] ? []%μ_of_g. apply interior_of; trivial. intros i Hi. destruct (spread_entry _ _ _ H i Hi). nra.
  Qed.

Lemma μ_nonnegative n Δ : (0 < n)%nat → 0 ≤ g n Δ → 0 ≤ μ n Δ.
Proof. intros ?%count ?. unfold μ; pos. Qed.

(* Up to a full step, sᵢxᵢ(t) + xᵢsᵢ(t) > 0. So the two members of a pair are not both negative. *)
Lemma N_move n a z σ Δ t : interior n z → newton n z σ Δ → 0 ≤ σ → 0 ≤ t ≤ 1 → 0 < a < 1 →
  spread n (move z t Δ) ≤ a * μ n (move z t Δ) → N n a (move z t Δ).
Proof.
  intros Hz H Hσ Ht Ha S. split; trivial. intros i Hi. pose proof (spread_entry _ _ _ S i Hi).
  assert (0 ≤ μ n (move z t Δ)) by (pose proof (norm_pos _ _ : 0 ≤ spread n (move z t Δ)); nra).
  assert (F : 0 ≤ f (move z t Δ) i) by nra. pose proof (f_pos n z Hz i Hi). pose proof (μ_pos n z Hz).
  assert (T : 0 < s z i * x (move z t Δ) i + x z i * s (move z t Δ) i).
  { replace (_ + _) with (2 * f z i + t * left_side z Δ i) by (unfold f, left_side; simpl; ring).
    rewrite (H i Hi). assert (0 ≤ t * (σ * μ n z) ∧ 0 < (2 - t) * f z i) by (split; pos). lra. }
  destruct (proj2 Hz i Hi) as [X Y]. unfold f in F. revert F T X Y. clear.
  generalize (x (move z t Δ) i) (s (move z t Δ) i). intros u v **. split; apply Rnot_lt_le; intro;
    [assert (v ≤ 0) by nra | assert (u ≤ 0) by nra]; nra.
Qed.

Lemma spread_move n z σ Δ t : (0 < n)%nat → newton n z σ Δ → t ≤ 1 →
  spread n (move z t Δ) ≤ (1 - t) * spread n z + t^2 * norm n (f Δ).
Proof.
  intros Hn H Ht. eapply Rle_trans.
  - apply (triangle n _ (1 - t) (λ i, f z i - μ n z) (t^2) (λ i, f Δ i - μ n Δ)).
    intros. rewrite (f_move n z σ), (μ_move n z σ) by trivial. ring.
  - rewrite !Rabs_pos_eq by pos. apply Rplus_le_compat_l, Rmult_le_compat_l; [pos | now apply centered].
Qed.

Lemma ytz_lemma1_always : Always ytz_lemma1.
Proof.
  intros n a z Δ θ (Hz & H & Hπ & Ha & Hθ & S0 & S1) t Ht. pose proof (proj1 Hz) as Hn.
  assert (I : N n a (move z t Δ)).
  { apply N_move with 0; trivial; try lra. pose proof (div_mul t θ (proj1 Hθ)) as E. set (u := t / θ) in *.
    assert (0 ≤ u ≤ 1) by (clear - E Ht Hθ; nra). set (w := (1 - u) * (1 + u * (1 - θ))).
    assert (0 ≤ w) by (unfold w; pos).
    rewrite <- E. eapply Rle_trans.
    - apply (triangle n _ w (λ i, f z i - μ n z) (u^2) (λ i, f (move z θ Δ) i - μ n (move z θ Δ))).
      intros. rewrite !(f_move n z 0), !(μ_move n z 0) by trivial. unfold w; ring.
    - rewrite !Rabs_pos_eq by pos. apply Rle_trans with (w * (a * μ n z) + u^2 * (a * μ n (move z θ Δ))).
      + apply Rplus_le_compat; apply Rmult_le_compat_l; trivial; pos.
      + rewrite !(μ_move n z 0) by trivial. right; unfold w; ring. }
  split; trivial. intros. apply N_interior with a; trivial; [lra|]. rewrite (g_move n z 0) by trivial.
  pose proof (g_pos n z Hz). assert (0 < (1 - t) * g n z ∧ 0 ≤ t^2 * g n Δ) by (split; pos). lra.
Qed.

Lemma θ_bound_spec β δ : 0 < β → 0 ≤ δ → let θ := θ_bound β δ in
  0 < θ ≤ 1 ∧ θ^2 * δ = β * (1 - θ) ∧ ∀ t, 0 ≤ t → t ≤ θ ↔ t^2 * δ ≤ β * (1 - t).
Proof.
  intros Hβ Hδ θ. assert (0 ≤ 4 * δ / β) by pos. unfold θ_bound in θ.
  pose proof (sqrt_sqrt (1 + 4 * δ / β) ltac:(lra)) as Sq. pose proof (sqrt_pos (1 + 4 * δ / β)).
  set (r := √(1 + 4 * δ / β)) in *. assert (1 ≤ r) by nra.
  assert (B : 0 < θ ≤ 1) by (unfold θ; split; [pos | apply div_le; lra]).
  assert (E : θ^2 * δ = β * (1 - θ)).
  { replace δ with (β * (r * r - 1) / 4) by (rewrite Sq; field; lra). unfold θ. field; lra. }
  clearbody θ. clear - B E Hβ Hδ. splits; try lra. intros t Ht.
  assert (0 ≤ (t + θ) * δ) by pos. assert (K : β * (1 - t) - t^2 * δ = (θ - t) * (β + (t + θ) * δ)) by lra.
  revert H K. generalize ((t + θ) * δ) (t^2 * δ) (β * (1 - t)). clear - Hβ. intros. split; nra.
Qed.

Lemma θ_mty_spec δ : let θ := θ_mty δ in 0 < θ ≤ 1 / 2 ∧ θ^2 * max 4 (8 * δ) = 1 ∧ θ^2 * δ ≤ 1 / 8.
Proof.
  unfold θ_mty. pose proof (Rmax_l 4 (8 * δ)). pose proof (Rmax_r 4 (8 * δ)). set (m := max 4 (8 * δ)) in *.
  pose proof (sqrt_sqrt m ltac:(lra)) as Sq. pose proof (sqrt_pos m). assert (2 ≤ √m) by nra.
  assert (E : (1 / √m)^2 * m = 1) by (rewrite <- Sq at 2; field; lra).
  splits; trivial; [pos | apply div_le; lra|]. assert (0 ≤ (1 / √m)^2 * (m - 8 * δ)) by pos. lra.
Qed.

Lemma δ_pos n z Δ : interior n z → 0 ≤ δ n z Δ.
Proof. intros ?%μ_pos. unfold δ; pos. Qed.

Lemma lemma2 n β z Δ t : 0 < β < 1 / 2 → interior n z → N n β z → newton n z 0 Δ → 0 ≤ g n Δ →
  0 ≤ t ≤ θ_bound β (δ n z Δ) → N n (2 * β) (move z t Δ).
Proof.
  intros Hβ Hz [_ S] H Hπ Ht. pose proof (μ_pos n z Hz) as Hμ. pose proof (proj1 Hz) as Hn.
  destruct (θ_bound_spec β _ (proj1 Hβ) (δ_pos n z Δ Hz)) as (? & _ & B).
  assert (T := proj1 (B t (proj1 Ht)) (proj2 Ht)). clear B.
  apply N_move with 0; trivial; try lra. eapply Rle_trans; [apply (spread_move n z 0); trivial; lra|].
  rewrite (μ_move n z 0), <- (div_mul (norm n (f Δ)) (μ n z)) by trivial. fold (δ n z Δ).
  pose proof (μ_nonnegative n Δ Hn Hπ).
  assert (0 ≤ (1 - t) * (β * μ n z - spread n z) ∧ 0 ≤ (β * (1 - t) - t^2 * δ n z Δ) * μ n z ∧ 0 ≤ β * (t^2 * μ n Δ))
    by (splits; pos). lra.
Qed.

Lemma ytz_predictor_always : Always ytz_predictor.
Proof.
  intros n β rule z Δ θ ([Hβ Hmty] & Hz & HN & Hπ & H & Hθ). pose proof (δ_pos n z Δ Hz) as Hδ.
  pose proof (λ t, lemma2 n β z Δ t Hβ Hz HN H Hπ) as L. set (d := δ n z Δ) in *.
  destruct (θ_bound_spec β d (proj1 Hβ) Hδ) as (B & E & T). destruct (θ_mty_spec d) as (M & _ & M8).
  assert (older : 1 / 4 ≤ β → θ_mty d ≤ θ_bound β d) by (intros; apply T; [lra | clear - M M8 H0; nra]).
  assert (eq5 : 1 - θ_bound β d ≤ d / β).
  { apply le_div; [lra|]. assert (0 ≤ (1 - θ_bound β d) * (1 + θ_bound β d) * d) by pos. lra. }
  destruct rule.
  - destruct Hθ as [[? ?] most]. assert (θ_bound β d ≤ θ) by (apply most; split; [lra | trivial]). clear E M8.
    splits; trivial; intros; lra.
  - subst θ. splits; auto; lra.
  - specialize (older (Hmty eq_refl)).
    assert (θ_mty d ≤ θ ≤ θ_bound β d).
    { destruct Hθ as [[Z ->]|[_ ->]]; [|lra]. split; [lra|]. apply T; [lra|]. rewrite Z at 1. lra. }
    clear E M8. splits; try lra; [intros; apply L; lra | congruence].
Qed.

Lemma predictor_exists n β rule z Δ : 0 < β < 1 / 2 → interior n z → N n β z → newton n z 0 Δ → 0 ≤ g n Δ →
  ∃ θ, predictor n β rule z Δ θ.
Proof.
  intros Hβ Hz HN H Hπ. pose proof (δ_pos n z Δ Hz) as Hδ. destruct rule.
  - destruct (longest (λ t, N n (2 * β) (move z t Δ)) 1) as (θ & ? & P & most); [lra|].
    exists θ. split; trivial. split; [split; trivial | intros θ' [? Q]; apply most; trivial; intros; apply Q; lra].
    intros t Ht. destruct (Req_dec t 0) as [->|].
    + apply lemma2; trivial. destruct (θ_bound_spec β _ (proj1 Hβ) Hδ) as [? _]. lra.
    + apply N_move with 0; trivial; try lra. apply Rge_le, Rminus_ge, Rle_ge.
      apply (left_closed (λ t, 2 * β * μ n (move z t Δ) - spread n (move z t Δ))); [continuous;
        apply continuous_spread | lra|].
      intros u Hu. destruct (P u); lra.
  - eexists. split; trivial.
  - destruct Hδ; eexists; split; eauto.
Qed.

Lemma β_most_spec β : 0 < β ≤ β_most → β ≤ 293 / 1000 ∧ (2 + √2) * β ≤ 1.
Proof. destruct root2 as [_ ?]. pose proof (div_mul 1 (2 + √2) ltac:(lra)). fold β_most in *. intros. split; nra. Qed.

Lemma ytz_corrector_always : Always ytz_corrector.
Proof.
  intros n β z Δ (Hβ & Hz & [_ S] & H & Hπ). destruct (β_most_spec β Hβ) as [small B].
  pose proof (μ_pos n z Hz) as Hμ. pose proof (proj1 Hz) as Hn. destruct root2 as [_ ?].
  destruct (products n z Δ _ Hz H Hπ) as [_ P]. set (Rs := ∑ i < n, (1 * μ n z - f z i)^2 / f z i) in *.
  assert (HR : (1 - 2 * β) * μ n z * Rs ≤ (2 * β * μ n z)^2).
  { eapply Rle_trans; [|apply norm_ge, S]. unfold Rs. rewrite <- sum_scale. apply sum_le. intros i Hi.
    pose proof (f_pos n z Hz i Hi) as F. destruct (spread_entry _ _ _ S i Hi) as [L _].
    apply Rle_trans with (f z i * ((1 * μ n z - f z i)^2 / f z i)); [apply Rmult_le_compat_r; pos | right; field;
      lra]. }
  assert (√2 * Rs / 4 ≤ β * μ n z).
  { apply Rmult_le_reg_l with ((1 - 2 * β) * μ n z); [pos|]. apply (Rmult_le_compat_l (√2)) in HR; [|lra].
    assert (0 ≤ (1 - (2 + √2) * β) * β * μ n z^2) by pos. lra. }
  assert (I : N n β (move z 1 Δ)).
  { apply N_move with 1; trivial; try lra. eapply Rle_trans; [apply (spread_move n z 1); trivial; lra|].
    rewrite (μ_move n z 1) by trivial. pose proof (μ_nonnegative n Δ Hn Hπ). assert (0 ≤ β * μ n Δ) by pos. lra. }
  split; trivial. apply N_interior with β; trivial; [lra|]. rewrite (g_move n z 1) by trivial.
  pose proof (g_pos n z Hz). lra.
Qed.

(* In N(β) no product is large, so ‖δ‖ stays well below √2·n/4. That leaves room to round θ down. *)
Lemma δ_slack n β z Δ : β ≤ 3 / 10 → interior n z → N n β z → newton n z 0 Δ → g n Δ = 0 →
  δ n z Δ = 0 ∨ (2 ≤ n ∧ δ n z Δ ≤ 91 / 100 * (√2 * n / 4)).
Proof.
  intros Hβ Hz [_ S] H Hπ. pose proof (μ_pos n z Hz) as Hμ. pose proof (proj1 Hz) as Hn.
  destruct (Nat.eq_dec n 1) as [->|].
  { left. unfold δ, norm, dot, g in *. simpl in *. replace (0 + _) with 0 by nra. rewrite sqrt_0. lra. }
  right. assert (2 ≤ n) by (apply (le_INR 2); lia). split; trivial.
  destruct (signs n (f Δ) (f z)) as (P & Q & P0 & _ & E & B & _ & T).
  { intros i Hi. pose proof (f_pos n z Hz i Hi). pose proof (quarter n z Δ _ Hz H i Hi) as K. cbv beta in K.
    now replace ((0 * μ n z - f z i)^2 / f z i) with (f z i) in K by (field; lra). }
  fold (g n Δ) (g n z) in *. rewrite (g_μ n z Hn) in B. replace Q with P in T by lra.
  apply div_le; trivial. apply norm_le; [pos|]. eapply Rle_trans; [apply (T (13 / 20 * (n * μ n z)))|].
  - intros i Hi. destruct (spread_entry _ _ _ S i Hi) as [_ ?]. assert (0 ≤ (13 / 20 * n - 1 - β) * μ n z) by pos. lra.
  - replace ((91 / 100 * (√2 * n / 4) * μ n z)^2) with (√2 * √2 * (91 / 400 * (n * μ n z))^2) by field.
    rewrite (proj1 root2). revert B P0. generalize (n * μ n z). clear. intros. nra.
Qed.

Lemma θ0_range n β rule : 0 < β → 0 < θ0 n β rule ≤ 1.
Proof.
  intros Hβ. pose proof (pos_INR n). destruct (θ_bound_spec β (√2 * n / 4)) as [? _]; try pos.
  destruct (θ_mty_spec (√2 * n / 4)) as [? _]. destruct rule; simpl; lra.
Qed.

Lemma θ_slack n β rule z Δ θ : allowed rule β → β ≤ β_most → interior n z → N n β z → g n Δ = 0 →
  predictor n β rule z Δ θ → θ0 n β rule ≤ 255 / 256 * θ.
Proof.
  intros A Hβ Hz HN Hπ H. destruct (β_most_spec β) as [small _]; [destruct A; lra|].
  destruct (ytz_predictor_always n β rule z Δ θ) as (Hθ & _ & L & _); [splits; trivial; lra|].
  destruct A as [[β0 _] _]. pose proof (δ_slack n β z Δ ltac:(lra) Hz HN (proj1 H) Hπ) as K.
  pose proof (δ_pos n z Δ Hz) as Hδ. pose proof (count n (proj1 Hz)). destruct root2 as [_ ?].
  assert (W1 : 35 / 100 * n ≤ √2 * n / 4) by (clear K L; nra). unfold θ0. set (W := √2 * n / 4) in *.
  assert (θ_bound β W ≤ 255 / 256 * θ_bound β (δ n z Δ)).
  { destruct (θ_bound_spec β W) as (B & E & _); try lra. set (t := θ_bound β W) in *.
    assert (t ≤ 9 / 10). { assert (0 ≤ t^2 * (W - 35 / 100) ∧ 0 ≤ (3 / 10 - β) * (1 - t)) by (split; pos).
    clear - E B H2. nra. }
    assert (256 / 255 * t ≤ θ_bound β (δ n z Δ)); [|lra]. apply θ_bound_spec; try lra.
    assert (0 ≤ t^2 * (91 / 100 * W - δ n z Δ) ∧ 0 ≤ β * (9 / 10 - t)) by (split; pos). lra. }
  destruct rule; try (destruct L; [congruence | lra]). clear L H2.
  destruct (θ_mty_spec W) as (B & _ & E). destruct H as [_ [[_ ->]|[? ->]]]; [lra|].
  destruct (θ_mty_spec (δ n z Δ)) as (_ & E' & _). apply unsquare; [lra|].
  assert (max 4 (8 * δ n z Δ) ≤ 91 / 100 * (8 * W)) by (apply Rmax_lub; lra).
  apply Rmult_le_reg_r with W; [lra|].
  assert (0 ≤ θ_mty (δ n z Δ)^2 * (91 / 100 * (8 * W) - max 4 (8 * δ n z Δ))) by pos. lra.
Qed.

Section Iteration.
  Variables (n : nat) (D : pair → Prop) (β : R) (rule : rule) (z : pair).
  Hypotheses (HD : LP n D) (A : allowed rule β) (Hβ : β ≤ β_most) (HN : N n β z) (G : 0 < g n z).

  Lemma begins_inside : interior n z.
  Proof. apply N_interior with β; trivial. destruct A; lra. Qed.

  Lemma predicted Δ θ : D Δ → predictor n β rule z Δ θ →
    0 < θ ∧ N n (2 * β) (move z θ Δ) ∧ g n (move z θ Δ) = (1 - θ) * g n z.
  Proof.
    intros Z%HD H. pose proof begins_inside as Hz.
    destruct (ytz_predictor_always n β rule z Δ θ) as (? & S & _); [splits; trivial; lra|].
    splits; [lra | apply S; lra|]. rewrite (g_move n z 0), Z; [ring | apply Hz | apply H].
  Qed.

  Lemma iteration_exists : ∃ z', predictor_corrector n D β rule z z'.
  Proof.
    pose proof begins_inside as Hz. pose proof (proj2 (proj1 HD)) as solve. destruct (proj1 A).
    destruct (solve z (λ i, 0 * μ n z - f z i) Hz) as (Δ & DΔ & HΔ).
    destruct (predictor_exists n β rule z Δ) as (θ & Hθ); auto; [now apply HD|].
    destruct (predicted Δ θ DΔ Hθ) as (_ & I & _). set (w := move z θ Δ) in *.
    destruct (g_nonnegative n w (proj1 I)); [|exists w, Δ, θ; auto 6].
    destruct (solve w (λ i, 1 * μ n w - f w i)) as (Δ' & ? & ?); [apply N_interior with (2 * β); trivial; lra|].
    exists (move w 1 Δ'), Δ, θ. splits; trivial. right. eauto.
  Qed.

  Lemma iteration_is_stored ε z' : 0 ≤ ε → predictor_corrector n D β rule z z' → stored n D β rule ε z z'.
  Proof.
    intros Hε (Δ & θ & DΔ & Hθ & H). destruct (predicted Δ θ DΔ Hθ) as (? & I & E). destruct (proj1 A).
    exists Δ, θ, θ, (move z θ Δ). set (w := move z θ Δ) in *. do 2 (split; trivial).
    split; [apply abs_iff; clear - Hε H0; nra|]. split; [lra|].
    destruct H as [[Z ->]|(Gw & Δ' & Z%HD & H & ->)].
    - split; [lra|]. destruct I as [? S]. split; trivial. unfold μ in *. rewrite Z in *. lra.
    - assert (Hw : interior n w) by (apply N_interior with (2 * β); trivial; lra).
      split; [rewrite (g_move n w 1), Z; [lra | apply Hw | trivial] | apply (ytz_corrector_always n β w Δ'); splits;
        trivial; lra].
  Qed.

  Lemma stored_falls ε z' : ε ≤ ε_most → stored n D β rule ε z z' → N n β z' ∧ g n z' ≤ (1 - θ0 n β rule) * g n z.
  Proof.
    unfold ε_most. intros Hε (Δ & θ & α & w & DΔ & Hθ & near%abs_iff & ? & ? & ?). split; trivial.
    destruct (predicted Δ θ DΔ Hθ) as [? _].
    pose proof (θ_slack n β rule z Δ θ A Hβ begins_inside HN (proj2 HD Δ DΔ) Hθ).
    assert (0 ≤ (1 / 256 - ε) * θ) by pos. assert (0 ≤ (α - θ0 n β rule) * g n z) by pos. lra.
  Qed.
End Iteration.

Lemma ytz_rounding_always : Always ytz_rounding.
Proof.
  intros n D β rule ε z0 (HD & A & Hβ & [] & Hz & HN). apply guarantee_of; auto using g_pos; [apply θ0_range, A | |].
  - intros z I G. destruct (iteration_exists n D β rule z) as (z' & ?); eauto using iteration_is_stored.
  - intros. now apply (stored_falls n D β rule z) with (ε := ε).
Qed.

Lemma ytz_complexity_always : Always ytz_complexity.
Proof.
  intros n D β rule z0 (HD & A & Hβ & Hz & HN). split.
  - apply guarantee_of; auto using g_pos, iteration_exists; [apply θ0_range, A|].
    intros. apply (stored_falls n D β rule z) with (ε := 0); auto using iteration_is_stored, Rle_refl.
    unfold ε_most; lra.
  - destruct A as [[β0 _] _], (β_most_spec β) as [small _]; [lra|]. pose proof (count n (proj1 Hz)).
    destruct root2 as [_ ?].
    assert (√(β / n) ≤ θ_bound β (√2 * n / 4)).
    { apply θ_bound_spec; try pos. assert (E : √(β / n)^2 = β / n) by (apply pow2_sqrt; pos).
      assert (β / n ≤ 3 / 10) by (apply div_le; lra). assert (√(β / n) ≤ 6 / 10) by (apply unsquare; lra).
      rewrite E. replace (β / n * (√2 * n / 4)) with (β * (√2 / 4)) by (field; lra). apply Rmult_le_compat_l; lra. }
    destruct rule; trivial. unfold θ0, θ_mty, Rdiv at 1 2. rewrite !Rmult_1_l.
    apply Rinv_le_contravar; [apply sqrt_lt_R0; eapply Rlt_le_trans; [|apply Rmax_l]; lra|].
    apply unsquare; [pos|]. rewrite Rpow_mult_distr, !pow2_sqrt; [clear H1; apply Rmax_lub; nra | lra|].
    eapply Rle_trans; [|apply Rmax_l]; lra.
Qed.
